' Everything that can start a program or load a library is in this module, because a cell can call
' any function of a standard module, but none of a workbook's own.
' The declarations and XLPy are xlwings' own, under this licence:
@{licence}

@{declarations}

Private WithEvents Host As Application

@{xlpy}

' Fixed when the add-in was built. No sheet, file, folder or setting is consulted.
Private Function XLPyCommand() As String
    XLPyCommand = @{command}
End Function

Private Sub XLPyLoadDLL()
@{load_dll}
    Err.Raise 1001, Description:="xlwings' DLL was not found."
End Sub

Private Sub Workbook_Open()
    If Not Described() Then Set Host = Application
End Sub

' Excel refuses MacroOptions until some workbook is visible.
Private Sub Host_WorkbookActivate(ByVal Wb As Workbook)
    If Described() Then Set Host = Nothing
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
