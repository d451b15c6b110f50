Attribute VB_Name = "FieldplanTarget"
' A workbook that waits for a reply or a run. Meanwhile the user may rename, close or reopen it.
Option Explicit

Public RunId As String

Private mBook As Workbook
Private mSavedAs As String
Private mLastBeat As String
Private mQuietPolls As Long

Public Sub Aim(ByVal book As Workbook)
    Set mBook = book
    mSavedAs = ""
    If book Is Nothing Then Exit Sub
    ' An unsaved "Book1" must not be mistaken for a later one.
    If book.Path <> "" Then mSavedAs = book.FullName
End Sub

' The workbook, or Nothing while it is closed. A closed one is never touched: that raises an error.
Public Function OpenBook() As Workbook
    Dim book As Workbook
    For Each book In Application.Workbooks
        If book Is mBook Or book.FullName = mSavedAs Then
            Aim book
            Set OpenBook = book
            Exit Function
        End If
    Next book
End Function

' How many polls in a row have seen this same heartbeat.
Public Function QuietPolls(ByVal beat As String) As Long
    If beat = mLastBeat Then mQuietPolls = mQuietPolls + 1 Else mQuietPolls = 0
    mLastBeat = beat
    QuietPolls = mQuietPolls
End Function
