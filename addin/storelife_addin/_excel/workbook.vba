' Everything that can start a program or load a library is in this module, because a cell can call
' any function of a standard module, but none of a workbook's own.
' The declarations are xlwings' own, under this licence:
@{licence}

@{declarations}

Private WithEvents Host As Application
Private IsDescribed As Boolean
Private WasRunning As Boolean
Private Generation As String

' An error raised in this module would reach a cell as "Automation error", so this returns what went wrong as
' text, and after it the server.
Public Function Connect() As Variant
    Dim server As Variant, status As Long
    If Not LoadedDLL() Then
        Connect = Array("xlwings' DLL was not found.")
        Exit Function
    End If
    status = XLPyDLLActivateAuto(server, XLPyCommand() & Generation, 1)
    ' COM may still list a server that was killed. For another command line, the DLL takes another class id.
    If status <> 0 And WasRunning Then
        Generation = " " & (Val(Generation) + 1)
        status = XLPyDLLActivateAuto(server, XLPyCommand() & Generation, 1)
    End If
    WasRunning = (status = 0)
    If WasRunning Then
        Connect = Array("", server)
    Else
        Connect = Array("Python did not start: " & server)
    End If
End Function

' Fixed when the add-in was built. No sheet, file, folder or setting is consulted.
Private Function XLPyCommand() As String
    XLPyCommand = @{command}
End Function

Private Function LoadedDLL() As Boolean
    LoadedDLL = True
@{load_dll}
    LoadedDLL = False
End Function

Private Sub Workbook_Open()
    Set Host = Application
    IsDescribed = Described()
End Sub

' Excel refuses MacroOptions until some workbook is visible.
Private Sub Host_WorkbookActivate(ByVal Wb As Workbook)
    If Not IsDescribed Then IsDescribed = Described()
End Sub

' A workbook must open whatever happens here. Repair links says what went wrong.
Private Sub Host_WorkbookOpen(ByVal Wb As Workbook)
    On Error GoTo failed
    If Wb.IsAddin Then Exit Sub
    If NeedsRebinding(Wb) Then Rebind Wb
failed:
End Sub

Private Function Described() As Boolean
    On Error GoTo failed
@{descriptions}
    Described = True
failed:
    Me.Saved = True
End Function

Private Sub Describe(ByVal Macro As String, ByVal Category As String, ByVal Help As String, Optional Arguments As Variant)
    Macro = "'" & Me.Name & "'!" & Macro
    If IsMissing(Arguments) Then
        Application.MacroOptions Macro:=Macro, Description:=Help, Category:=Category
    Else
        Application.MacroOptions Macro:=Macro, Description:=Help, Category:=Category, ArgumentDescriptions:=Arguments
    End If
End Sub
