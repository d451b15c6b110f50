Attribute VB_Name = "FieldplanCalculator"
' Carries a worksheet function to Python through xlwings' DLL, which keeps one server running.
Option Explicit

Private Const MOST_CELLS As Long = 100000
Private Const FAILURE As Long = 20002

#If Mac Then

Public Function Answer(ByVal functionName As String, ByVal given As Variant) As Variant
    Answer = "#FP: worksheet functions need Excel for Windows"
End Function

#Else

#If Win64 Then
Private Const DLL_NAME As String = "xlwings64-{xlwings version}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings version}.dll" _
    (ByRef result As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
#Else
Private Const DLL_NAME As String = "xlwings32-{xlwings version}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings version}.dll" _
    (ByRef result As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr

Private mCommandLine As String

Public Function Answer(ByVal functionName As String, ByVal given As Variant) As Variant
    Dim passed() As Variant, at As Long, server As Variant
    On Error GoTo Failed
    ReDim passed(0 To UBound(given) + 1)
    passed(0) = functionName
    For at = 0 To UBound(given)
        If IsObject(given(at)) Then passed(at + 1) = ValuesOf(given(at)) Else passed(at + 1) = given(at)
    Next at
    If mCommandLine = "" Then LoadDll
    If XLPyDLLActivateAuto(server, mCommandLine, 1) <> 0 Then Err.Raise FAILURE, , CStr(server)
    ' No workbook is passed: given one, xlwings would look in it for code.
    Answer = server.CallUDF("fieldplan_excel.excel.functions.server", "evaluate", passed)
    Exit Function
Failed:
    Answer = Left$("#FP: " & Err.Description, 255)
End Function

' Value2, because Value rounds a cell formatted as currency.
Private Function ValuesOf(ByVal area As Range) As Variant
    If area.Areas.Count > 1 Then Err.Raise FAILURE, , "give one block of cells for each argument"
    If area.CountLarge > MOST_CELLS Then Err.Raise FAILURE, , "a range may have at most 100,000 cells"
    ValuesOf = area.Value2
End Function

' By its full path, before the Declare above would search for it: beside Python, or one folder up in a venv.
Private Sub LoadDll()
    Dim python As FieldplanPython, executable As String, folder As String
    Set python = New FieldplanPython
    executable = python.Interpreter()
    folder = Left$(executable, InStrRev(executable, "\"))
    If LoadLibraryW(StrPtr(folder & DLL_NAME)) = 0 Then
        folder = Left$(folder, InStrRev(folder, "\", Len(folder) - 1))
        If LoadLibraryW(StrPtr(folder & DLL_NAME)) = 0 Then
            Err.Raise FAILURE, , DLL_NAME & " is missing or in quarantine: run fieldplan doctor"
        End If
    End If
    mCommandLine = """" & executable & """ -E -P -c " & _
        """from fieldplan_excel.excel.functions.server import serve;serve('$(CLSID)')"""
End Sub

#End If
