Option Explicit
Option Private Module

Public Sub StorelifeNew(control As IRibbonControl)
    Dim choice As Variant, target As String, reply As String
    choice = Split(control.Tag, " ")
    target = NewFileName(choice(0) & ".xlsx")
    If target = "" Then Exit Sub
    If Asked("new_template", Array(choice(0), choice(1), target), reply) Then Workbooks.Open target
End Sub

' Asks again until the user leaves the settings as they are.
Public Sub StorelifeImport(control As IRibbonControl)
    Dim choice As Variant, source As Variant, target As String, settings As String, typed As String, reply As String
    choice = Split(control.Tag, " ")
    source = Application.GetOpenFilename("Data files, *.csv;*.txt;*.tsv;*.xlsx;*.xlsm, All files, *.*")
    If VarType(source) <> vbString Then Exit Sub
    target = NewFileName(choice(0) & ".xlsx")
    If target = "" Then Exit Sub
    Do
        settings = typed
        If Not Asked("import_data", Array(choice(0), choice(1), source, target, settings), reply) Then Exit Sub
        typed = VBA.InputBox(Mid$(reply, 2), "storelife", settings)
    Loop Until typed = "" Or typed = settings
    If Left$(reply, 1) = "1" Then Workbooks.Open target
End Sub

Public Sub StorelifeReview(control As IRibbonControl)
    Dim target As String, saved As String, reply As String
    If ActiveWorkbook Is Nothing Then Exit Sub
    target = NewFileName("review.xlsx")
    If target = "" Then Exit Sub
    If Not Asked("scratch_file", Array(), saved) Then Exit Sub
    ActiveWorkbook.SaveCopyAs saved
    If Asked("make_copy", Array(target), reply) Then MsgBox "Wrote " & target & vbLf & reply, vbInformation, "storelife"
End Sub

' A workbook saved elsewhere calls the add-in by its path there, or as _xludf.NAME if it was missing.
Public Sub StorelifeRepair(control As IRibbonControl)
    Dim links As Variant, link As Variant, sheet As Worksheet, named As Variant, repaired As Long
    If ActiveWorkbook Is Nothing Then Exit Sub
    On Error GoTo failed
    links = ActiveWorkbook.LinkSources(xlExcelLinks)
    If IsArray(links) Then
        For Each link In links
            If IsOurs(link) And LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
                ActiveWorkbook.ChangeLink link, ThisWorkbook.FullName, xlExcelLinks
                repaired = repaired + 1
            End If
        Next link
    End If
    For Each sheet In ActiveWorkbook.Worksheets
        For Each named In Split(@{names}, " ")
            sheet.UsedRange.Replace What:="_xludf." & named & "(", Replacement:=named & "(", LookAt:=xlPart, MatchCase:=False
        Next named
    Next sheet
    Application.CalculateFull
    MsgBox "Links repaired: " & repaired, vbInformation, "storelife"
    Exit Sub
failed:
    MsgBox Err.Description & vbLf & "Unprotect the sheets, and try again.", vbExclamation, "storelife"
End Sub

Public Sub StorelifeHelp(control As IRibbonControl)
    Dim reply As String
    Asked "show_help", Array(), reply
End Sub

Private Function IsOurs(ByVal link As String) As Boolean
    IsOurs = Right$("\" & Replace(LCase$(link), "/", "\"), 15) = "\storelife.xlam"
End Function

Private Function NewFileName(ByVal Suggested As String) As String
    Dim chosen As Variant, found As String
    chosen = Application.GetSaveAsFilename(Suggested, "Excel workbook (*.xlsx), *.xlsx")
    If VarType(chosen) <> vbString Then Exit Function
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
    Reply = XLPy.CallUDF("storelife_addin._excel.ribbon", Action, Arguments, ThisWorkbook, Application.Caller)
    Asked = Left$(Reply, 2) = "OK"
    If Asked Then
        Reply = Mid$(Reply, 3)
    Else
        MsgBox Reply, vbExclamation, "storelife"
    End If
    Exit Function
failed:
    MsgBox "Python did not answer. Run: storelife doctor" & vbLf & Err.Description, vbExclamation, "storelife"
End Function
