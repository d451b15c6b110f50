Attribute VB_Name = "FieldplanSession"
' Sends each press to Python, does what the reply says, and follows the runs in the status bar.
Option Explicit

Private Const TITLE As String = "fieldplan"
Private Const POLLS_BEFORE_DOUBT As Long = 20
Private Const POLLS_FOR_A_REPLY As Long = 300
Private Const POLLS_FOR_A_NOTE As Long = 10
Private Const SECONDS_BEFORE_LOST As Long = 5
Private Const ON_TOP As Long = 4096

Private WithEvents mExcel As Application
Private mPython As FieldplanPython
Private mRuns As Collection

Private mAsker As FieldplanTarget
Private mRequest As String
Private mPollsWaited As Long
Private mNote As String
Private mNotePolls As Long

Private mTimer As Date
Private mBusy As Boolean
Private mOwnsStatusBar As Boolean
Private mMustRecover As Boolean
Private mDescribed As Boolean

Private Sub Class_Initialize()
    Set mPython = New FieldplanPython
    Set mRuns = New Collection
    Set mExcel = Application
End Sub

Public Sub StartUp()
    On Error Resume Next
    DescribeFunctions
    ' Python is started only if an earlier Excel left a run behind.
    mMustRecover = mPython.ReadFields("waiting.txt")(0) <> ""
    Refresh
End Sub

' A timer left behind would make Excel open the add-in again.
Public Sub ShutDown()
    On Error Resume Next
    StopTimer
    ShowStatus ""
End Sub

' Excel can drop a timer, and ShutDown also runs for a Quit that the user then cancels. Their next
' click starts it again. A Quit that goes ahead raises neither of these events.
Private Sub mExcel_SheetSelectionChange(ByVal Sh As Object, ByVal Target As Range)
    ReviveTimer
End Sub

Private Sub mExcel_SheetActivate(ByVal Sh As Object)
    ReviveTimer
End Sub

Private Sub ReviveTimer()
    On Error Resume Next
    If mBusy Or TimerIsSet() Then Exit Sub
    If mRuns.Count > 0 Or mRequest <> "" Or mNotePolls > 0 Or mMustRecover Then Refresh
End Sub

Public Sub Press(ByVal action As String)
    If mBusy Then Exit Sub
    StartWork
    DescribeFunctions
    On Error GoTo Failed
    If mRequest <> "" Then
        Tell "fieldplan is still busy. Try again in a moment.", vbInformation
    Else
        Send action, Application.ActiveWorkbook, RunOf(Application.ActiveWorkbook)
    End If
    Finish ""
    Exit Sub
Failed:
    Finish Err.Description
End Sub

' Excel holds a timer back while a cell is being edited or a dialog is open.
Public Sub Poll()
    ' If this is a timer that was given up for lost, its successor must not run beside it.
    StopTimer
    If mBusy Then Exit Sub
    StartWork
    On Error GoTo Failed
    If mNotePolls > 0 Then mNotePolls = mNotePolls - 1
    If mRequest <> "" Then
        TakeReply
    ElseIf mMustRecover Then
        mMustRecover = False
        Send "recover", Nothing, ""
    Else
        CollectEndedRun
    End If
    Finish ""
    Exit Sub
Failed:
    Finish Err.Description
End Sub

' The Esc that ends a cell's editing also lets the timer fire, and would halt this code in the debugger.
' Excel turns the key on again when the macro ends.
Private Sub StartWork()
    On Error Resume Next
    Application.EnableCancelKey = xlDisabled
    mBusy = True
End Sub

Private Sub Finish(ByVal failure As String)
    If failure <> "" Then
        mRequest = ""
        Tell failure, vbExclamation
    End If
    mBusy = False
    Refresh
End Sub

Private Sub Send(ByVal action As String, ByVal book As Workbook, ByVal runId As String)
    Set mAsker = New FieldplanTarget
    mAsker.Aim book
    mAsker.RunId = runId
    mPollsWaited = 0
    ShowStatus "fieldplan: working..."
    mRequest = mPython.Launch(action, book, runId)
    ' On Windows, Python has finished by now. On macOS it has only started, and the timer asks again.
    TakeReply
End Sub

Private Sub TakeReply()
    Dim reply As Variant, at As Long
    reply = mPython.ReplyTo(mRequest, mPollsWaited >= POLLS_FOR_A_REPLY)
    mPollsWaited = mPollsWaited + 1
    If reply(0) = "" Then Exit Sub
    mRequest = ""
    ShowStatus ""
    For at = 1 To UBound(reply) - 2 Step 3
        Obey reply(at), reply(at + 1), reply(at + 2)
    Next at
End Sub

Private Sub Obey(ByVal verb As String, ByVal subject As String, ByVal message As String)
    Dim picked As Variant
    Select Case verb
        Case "say"
            Tell message, vbInformation
        Case "warn"
            Tell message, vbExclamation
        Case "note"
            mNote = message
            mNotePolls = POLLS_FOR_A_NOTE
        Case "ask"
            If Tell(message, vbQuestion + vbYesNo + vbDefaultButton2) = vbYes Then
                Send subject, mAsker.OpenBook(), mAsker.RunId
            End If
        Case "pick"
            picked = Application.GetOpenFilename(Title:=message)
            If VarType(picked) = vbString Then Send subject & ":" & picked, mAsker.OpenBook(), mAsker.RunId
        Case "open"
            ' As a new, unsaved workbook: the user chooses its name and place.
            Application.Workbooks.Add subject
        Case "watch"
            Follow subject
    End Select
End Sub

' On Windows MsgBox garbles what lies outside the system's code page, and WScript's box does not.
Private Function Tell(ByVal message As String, ByVal style As Long) As Long
#If Mac Then
#Else
    If Not IsAscii(message) Then
        On Error Resume Next
        Tell = CreateObject("WScript.Shell").Popup(message, 0, TITLE, style + ON_TOP)
        If Err.Number = 0 Then Exit Function
    End If
#End If
    Tell = MsgBox(message, style, TITLE)
End Function

Private Function IsAscii(ByVal message As String) As Boolean
    Dim at As Long
    For at = 1 To Len(message)
        If (AscW(Mid$(message, at, 1)) And &HFF80) <> 0 Then Exit Function
    Next at
    IsAscii = True
End Function

Private Sub Follow(ByVal runId As String)
    Dim target As FieldplanTarget, at As Long
    For at = mRuns.Count To 1 Step -1
        If mRuns(at).RunId = runId Then mRuns.Remove at
    Next at
    Set target = New FieldplanTarget
    target.Aim mAsker.OpenBook()
    target.RunId = runId
    mRuns.Add target
End Sub

Private Function RunOf(ByVal book As Workbook) As String
    Dim target As FieldplanTarget
    If book Is Nothing Then Exit Function
    For Each target In mRuns
        If target.OpenBook() Is book Then RunOf = target.RunId
    Next target
End Function

' Hands a run that has ended or gone quiet to Python, which replies "watch" if it is still alive.
Private Sub CollectEndedRun()
    Dim target As FieldplanTarget, status As Variant, at As Long
    For at = 1 To mRuns.Count
        Set target = mRuns(at)
        status = StatusOf(target)
        If status(0) = "ended" Or target.QuietPolls(status(0)) >= POLLS_BEFORE_DOUBT Then
            mRuns.Remove at
            Send "collect", target.OpenBook(), target.RunId
            Exit Sub
        End If
    Next at
End Sub

' The heartbeat (or "ended"), then the words for the status bar.
Private Function StatusOf(ByVal target As FieldplanTarget) As Variant
    StatusOf = mPython.ReadFields("runs/" & target.RunId & "/status.txt")
End Function

' Updates the status bar, and keeps one timer going for as long as there is something to wait for.
Private Sub Refresh()
    Dim target As FieldplanTarget, status As Variant, words As String
    If mNotePolls > 0 Then words = "   " & mNote
    If mRequest <> "" Then words = words & "   working..."
    For Each target In mRuns
        status = StatusOf(target)
        words = words & "   " & status(UBound(status))
    Next target
    If words <> "" Then ShowStatus "fieldplan: " & Trim$(words) Else ShowStatus ""
    If Not TimerIsSet() And (words <> "" Or mMustRecover) Then StartTimer
End Sub

' One that is overdue counts as lost.
Private Function TimerIsSet() As Boolean
    TimerIsSet = mTimer <> 0 And Now < mTimer + TimeSerial(0, 0, SECONDS_BEFORE_LOST)
End Function

Private Sub StopTimer()
    ' Excel raises an error for a timer that has fired or was lost.
    On Error Resume Next
    If mTimer <> 0 Then Application.OnTime mTimer, PollMacro(), , False
    mTimer = 0
End Sub

Private Sub StartTimer()
    StopTimer
    On Error GoTo Refused
    mTimer = Now + TimeSerial(0, 0, 1)
    Application.OnTime mTimer, PollMacro()
    Exit Sub
Refused:
    ' Excel may refuse, as while a Protected View window is in front. The next click starts it again.
    mTimer = 0
    If mRuns.Count > 0 Then ShowStatus "fieldplan: the run goes on. Press Bring in to follow it."
End Sub

Private Sub ShowStatus(ByVal words As String)
    On Error Resume Next
    If words <> "" Then
        ' Excel refuses a longer text.
        Application.StatusBar = Left$(words, 250)
    ElseIf mOwnsStatusBar Then
        Application.StatusBar = False
    End If
    mOwnsStatusBar = words <> ""
End Sub

Private Function PollMacro() As String
    PollMacro = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!FieldplanPoll"
End Function

' Excel takes the functions' help only while a workbook is showing, and at start-up none may be.
' So the add-in passes for one for a moment. If Excel still refuses, the next press tries again.
Private Sub DescribeFunctions()
#If Mac Then
    ' Worksheet functions need Windows.
#Else
    If mDescribed Then Exit Sub
    On Error Resume Next
    Application.ScreenUpdating = False
    If Application.ActiveWorkbook Is Nothing Then ThisWorkbook.IsAddin = False
    Err.Clear
    FieldplanDescribeFunctions TITLE
    mDescribed = (Err.Number = 0)
    ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = True
    Application.ScreenUpdating = True
#End If
End Sub
