Option Explicit
Option Private Module

Public Sub StorelifeNew(control As IRibbonControl)
    Dim choice As Variant, target As String, reply As String
    On Error GoTo failed
    choice = Split(control.Tag, " ")
    target = NewFileName("my-" & choice(0) & ".xlsx")
    If target = "" Then Exit Sub
    If Asked("new_template", Array(choice(0), choice(1), target), reply) Then Rebind Workbooks.Open(target)
    Exit Sub
failed:
    Tell "The template could not be made or opened. " & Err.Description
End Sub

' Asks again until the user leaves the settings as they are.
Public Sub StorelifeImport(control As IRibbonControl)
    Dim choice As Variant, source As Variant, target As String, settings As String, typed As String, reply As String
    On Error GoTo failed
    choice = Split(control.Tag, " ")
    source = Application.GetOpenFilename("Data files, *.csv;*.txt;*.tsv;*.xlsx;*.xlsm, All files, *.*")
    If VarType(source) <> vbString Then Exit Sub
    If Not IsOnDisk(source) Then Exit Sub
    target = NewFileName("my-" & choice(0) & ".xlsx")
    If target = "" Then Exit Sub
    Do
        settings = typed
        If Not Asked("import_data", Array(choice(0), choice(1), source, target, settings), reply) Then Exit Sub
        typed = VBA.InputBox(Mid$(reply, 2), "storelife", settings)
    Loop Until typed = "" Or typed = settings
    If Left$(reply, 1) = "1" Then Rebind Workbooks.Open(target)
    Exit Sub
failed:
    Tell "The data could not be imported. " & Err.Description
End Sub

Public Sub StorelifeReview(control As IRibbonControl)
    Dim target As String, saved As String, reply As String
    On Error GoTo failed
    If Not HasWorkbook() Then Exit Sub
    target = NewFileName("review.xlsx")
    If target = "" Then Exit Sub
    If Not Asked("scratch_file", Array(), saved) Then Exit Sub
    ActiveWorkbook.SaveCopyAs saved
    If Asked("make_copy", Array(target), reply) Then MsgBox "Wrote " & target & vbLf & reply, vbInformation, "storelife"
    Exit Sub
failed:
    Tell "The copy could not be made. " & Err.Description
End Sub

' A workbook saved elsewhere calls the add-in by its path there, or as _xludf.NAME if it was missing.
Public Sub StorelifeRepair(control As IRibbonControl)
    Dim links As Variant, link As Variant, repaired As Long
    On Error GoTo failed
    If Not HasWorkbook() Then Exit Sub
    links = ActiveWorkbook.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If IsOurs(link) And LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
                ActiveWorkbook.ChangeLink link, ThisWorkbook.FullName, xlExcelLinks
                repaired = repaired + 1
            End If
        Next link
    End If
    If Rebind(ActiveWorkbook) Then
        MsgBox "The storelife formulas were entered again. Links repaired: " & repaired, vbInformation, "storelife"
    Else
        Tell "Some formulas could not be entered again. Unprotect the sheets, and try again."
    End If
    Exit Sub
failed:
    Tell Err.Description & vbLf & "Unprotect the sheets, and try again."
End Sub

' A browser that Python started would be ended along with Excel.
Public Sub StorelifeHelp(control As IRibbonControl)
    Dim page As String
    On Error GoTo failed
    If Asked("help_page", Array(), page) Then ThisWorkbook.FollowHyperlink page
    Exit Sub
failed:
    Tell "Help could not be opened. Open this file in a browser: " & page
End Sub

Private Sub Tell(ByVal Problem As String)
    MsgBox Problem, vbExclamation, "storelife"
End Sub

Private Function HasWorkbook() As Boolean
    HasWorkbook = Not ActiveWorkbook Is Nothing
    If Not HasWorkbook Then Tell "Open a workbook first. If it is in Protected View, click Enable Editing."
End Function

Private Function IsOurs(ByVal link As String) As Boolean
    IsOurs = Right$("\" & Replace(LCase$(link), "/", "\"), 15) = "\storelife.xlam"
End Function

' Excel gives a folder of OneDrive or SharePoint as its web address.
Private Function IsOnDisk(ByVal FileName As String) As Boolean
    IsOnDisk = InStr(FileName, "://") = 0
    If Not IsOnDisk Then Tell "That is a web address, as OneDrive folders are. Choose a folder on this computer, such as Downloads."
End Function

' Excel cannot open two workbooks of one name, even from different folders.
Private Function IsUnusedName(ByVal FileName As String) As Boolean
    Dim book As Variant
    IsUnusedName = True
    For Each book In Workbooks
        If Right$(Replace(LCase$(FileName), "/", "\"), Len(book.Name) + 1) = "\" & LCase$(book.Name) Then IsUnusedName = False
    Next book
    If Not IsUnusedName Then Tell "A workbook of that name is open. Close it, or choose another name."
End Function

Private Function NewFileName(ByVal Suggested As String) As String
    Dim chosen As Variant, found As String
    chosen = Application.GetSaveAsFilename(Suggested, "Excel workbook (*.xlsx), *.xlsx")
    If VarType(chosen) <> vbString Then Exit Function
    If Not IsOnDisk(chosen) Then Exit Function
    If Not IsUnusedName(chosen) Then Exit Function
    If Not Asked("find_file", Array(chosen), found) Then Exit Function
    If found <> "" Then
        If MsgBox("Replace " & chosen & "?", vbYesNo + vbQuestion, "storelife") <> vbYes Then Exit Function
    End If
    NewFileName = chosen
End Function

' A cell can call even a private function, and must not get to write files through this one.
Private Function Asked(ByVal Action As String, ByVal Arguments As Variant, ByRef Reply As String) As Boolean
    If TypeName(Application.Caller) = "Range" Then Exit Function
    On Error GoTo failed
    Reply = XLPy.CallUDF("storelife_addin._excel.ribbon", Action, Arguments)
    Asked = Left$(Reply, 2) = "OK"
    If Asked Then
        Reply = Mid$(Reply, 3)
    Else
        Tell Reply
    End If
    Exit Function
failed:
    Tell "Python did not answer. Run: storelife doctor" & vbLf & Err.Description
End Function
