Attribute VB_Name = "FieldplanEntry"
' What Excel calls by name: the ribbon, the timer, start-up and shut-down.
'
' A cell formula can call any function of a standard module, even a Private one. So all that starts
' a program or reads a file lives in class modules, which a formula cannot reach.
Option Explicit
Option Private Module

Private mSession As FieldplanSession

' Every control's tag names its action in Python, so a new study or button needs no VBA.
Public Sub FieldplanPress(control As IRibbonControl)
    EnsureSession
    mSession.Press control.Tag
End Sub

Public Sub FieldplanPoll()
    EnsureSession
    mSession.Poll
End Sub

Public Sub Auto_Open()
    EnsureSession
    mSession.StartUp
End Sub

Public Sub Auto_Close()
    If Not mSession Is Nothing Then mSession.ShutDown
End Sub

' An unhandled error in anybody's macro can reset this module's variables.
Private Sub EnsureSession()
    If mSession Is Nothing Then Set mSession = New FieldplanSession
End Sub
