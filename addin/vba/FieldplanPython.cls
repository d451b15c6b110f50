Attribute VB_Name = "FieldplanPython"
' Starts Python and reads what it writes. The formats are described in fieldplan_excel/excel/ribbon/wire.py.
'
' A workbook has no say here. The interpreter comes from the user's own fieldplan.conf alone, names
' travel as bare letters and digits, and -E -P keeps the current folder and PYTHONPATH off sys.path.
Option Explicit

Private Const ADVICE As String = " Run ""fieldplan doctor"" to find the cause, or run the set-up again."
Private Const FAILURE As Long = 20001
Private Const PERMISSION_DENIED As Long = 70

Private mHome As String
Private mRequests As Long

' Starts one action and returns the name of its request. Waits for it on Windows, but not on macOS.
Public Function Launch(ByVal action As String, ByVal book As Workbook, ByVal runId As String) As String
    Dim request As String, bookName As String, bookFolder As String, code As String
    mRequests = mRequests + 1
    request = Hex$(CLng(Date)) & "-" & Hex$(CLng(Timer * 100)) & "-" & mRequests
    If Not book Is Nothing Then
        bookName = book.Name
        bookFolder = book.Path
    End If
    code = "from fieldplan_excel.excel.ribbon.entry import main;main(" & Argument(Home()) & Argument(request) & _
        Argument(action) & Argument(bookName) & Argument(bookFolder) & Argument(runId)
#If Mac Then
    StartOnMac Interpreter(), code & Argument("") & ")"
#Else
    RunOnWindows Interpreter(), code & Argument(CStr(Application.Hwnd)) & ")"
#End If
    Launch = request
End Function

' The reply's fields, of which the first is empty while Python is still at work.
Public Function ReplyTo(ByVal request As String, ByVal overdue As Boolean) As Variant
    Dim reply As Variant, complaint As String
    reply = ReadFields("replies/" & request & ".txt")
    If reply(0) = "" Then
#If Mac Then
        complaint = FirstLine(Home() & "/launch.log")
        If complaint <> "" Then Err.Raise FAILURE, , "Python did not start: " & complaint & "." & ADVICE
#Else
        overdue = True
#End If
        If overdue Then Err.Raise FAILURE, , "Python gave no answer." & ADVICE
    End If
    ReplyTo = reply
End Function

' The fields of a one-line file in the add-in's folder. A missing or locked file gives one empty field.
Public Function ReadFields(ByVal relativePath As String) As Variant
    Dim content As String, fields() As String, at As Long
    content = FirstLine(Home() & "/" & relativePath)
    If content = "" Then
        ReadFields = Array("")
        Exit Function
    End If
    fields = Split(content, "|")
    For at = 0 To UBound(fields)
        fields(at) = Unescaped(fields(at))
    Next at
    ReadFields = fields
End Function

' Always a full path: a bare "python" would be looked for in the current folder, beside the workbook.
Public Function Interpreter() As String
    Dim setting As Variant, found As String
    setting = ReadFields("fieldplan.conf")
    If setting(0) = "interpreter" Then found = setting(UBound(setting))
    If Not (found Like "[A-Za-z]:[\/]*" Or found Like "\\*" Or found Like "/*") Then
        Err.Raise FAILURE, , "fieldplan is not set up: " & Home() & " names no Python." & ADVICE
    End If
    Interpreter = found
End Function

' Escapes no more than it must: Windows' shell refuses a command line of over 2,048 characters.
Private Function Argument(ByVal content As String) As String
    Dim escaped As String, letter As String, at As Long
    For at = 1 To Len(content)
        letter = Mid$(content, at, 1)
        Select Case AscW(letter)
            Case 48 To 57, 65 To 90, 97 To 122
                escaped = escaped & letter
            Case Else
                escaped = escaped & "_" & Right$("000" & Hex$(AscW(letter)), 4)
        End Select
    Next at
    Argument = "'" & escaped & "',"
End Function

Private Function Unescaped(ByVal field As String) As String
    Dim parts() As String, at As Long
    If field = "" Then Exit Function
    parts = Split(field, "<")
    For at = 1 To UBound(parts)
        parts(at) = ChrW$(CLng("&H" & Left$(parts(at), 4))) & Mid$(parts(at), 5)
    Next at
    Unescaped = Join(parts, "")
End Function

#If Mac Then

' In Excel's sandbox, HOME is its own container, which it may read without asking.
Private Function Home() As String
    If mHome = "" Then mHome = Environ$("HOME") & "/.fieldplan"
    Home = mHome
End Function

Private Function FirstLine(ByVal filePath As String) As String
    Dim channel As Integer, content As String
    On Error Resume Next
    channel = FreeFile
    Open filePath For Input As #channel
    Line Input #channel, content
    Close #channel
    FirstLine = Replace(content, vbLf, "")
End Function

' xlwings' script takes: search path | interpreter | code | workbook | application | log file.
' Our code goes with the interpreter, so Python takes the script's own for mere arguments. That would
' load all of xlwings for every button.
Private Sub StartOnMac(ByVal python As String, ByVal code As String)
    Dim parameters As String, answer As String
    parameters = "false;|'" & Replace(python, "'", "'\''") & "' -E -P -W ignore -c """ & code & """||||" & _
        Home() & "/launch.log"
    On Error Resume Next
    Kill Home() & "/launch.log"
    On Error GoTo NoScript
    answer = AppleScriptTask("xlwings-{xlwings version}.applescript", "VbaHandler", parameters)
    Exit Sub
NoScript:
    Err.Raise FAILURE, , "The script with which Excel starts Python is missing." & ADVICE
End Sub

#Else

' WScript and FileSystemObject take any script in a path, where Environ and Open take one code page.
Private Function Home() As String
    If mHome = "" Then mHome = CreateObject("WScript.Shell").ExpandEnvironmentStrings("%USERPROFILE%\.fieldplan")
    Home = mHome
End Function

Private Function FirstLine(ByVal filePath As String) As String
    Dim stream As Object
    On Error Resume Next
    Set stream = CreateObject("Scripting.FileSystemObject").OpenTextFile(Replace(filePath, "/", "\"), 1)
    FirstLine = stream.ReadLine
    stream.Close
End Function

Private Sub RunOnWindows(ByVal python As String, ByVal code As String)
    Dim exitCode As Long
    On Error GoTo NotStarted
    exitCode = CreateObject("WScript.Shell").Run("""" & python & """ -E -P -c """ & code & """", 0, True)
    On Error GoTo 0
    If exitCode <> 0 Then Err.Raise FAILURE, , "Python stopped with error code " & exitCode & "." & ADVICE
    Exit Sub
NotStarted:
    If Err.Number = PERMISSION_DENIED Then
        Err.Raise FAILURE, , "Windows forbids Excel to start Python (error 70). Ask your IT department to " & _
            "exempt " & python & " from Defender's rule against Office starting other programs."
    End If
    Err.Raise FAILURE, , "Could not start " & python & "." & ADVICE
End Sub

#End If
