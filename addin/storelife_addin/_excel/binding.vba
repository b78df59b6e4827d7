Option Explicit
Option Private Module

' A file holds a bare NAME(, which Excel may not bind to an add-in on loading. It then stays #NAME? until the
' formula is entered again, and replacing the name by itself does that.
Public Function Rebind(ByVal Book As Variant) As Boolean
    Dim sheet As Variant, named As Variant, formulas As Object, mode As Long, wasSaved As Boolean
    Rebind = True
    wasSaved = Book.Saved
    mode = Application.Calculation
    On Error GoTo failed
    Application.Calculation = xlCalculationManual
    For Each sheet In Book.Worksheets
        Set formulas = FormulaCells(sheet, xlNumbers + xlTextValues + xlLogical + xlErrors)
        If Not formulas Is Nothing Then
            For Each named In FunctionNames()
                If Not Replaced(formulas, "_xludf." & named & "(", named & "(") Then Rebind = False
                If Not Replaced(formulas, named & "(", named & "(") Then Rebind = False
            Next named
        End If
    Next sheet
    Application.Calculation = mode
    Book.Saved = wasSaved
    Exit Function
failed:
    Rebind = False
    Application.Calculation = mode
End Function

' A template hides most errors, and may show saved values, so it is always entered again. A reviewer's copy never is.
Public Function NeedsRebinding(ByVal Book As Variant) As Boolean
    Dim sheet As Variant, cell As Variant, named As Variant, failing As Object, looked As Long
    If HasName(Book, "storelife_formulas") Then Exit Function
    NeedsRebinding = HasName(Book, "storelife_answer")
    For Each sheet In Book.Worksheets
        If NeedsRebinding Then Exit Function
        Set failing = FormulaCells(sheet, xlErrors)
        If Not failing Is Nothing Then
            For Each cell In failing
                If CStr(cell.Value) = CStr(CVErr(2029)) Then
                    For Each named In FunctionNames()
                        If InStr(UCase$(cell.Formula), named & "(") > 0 Then NeedsRebinding = True
                    Next named
                End If
                looked = looked + 1
                If NeedsRebinding Or looked > 20000 Then Exit Function
            Next cell
        End If
    Next sheet
End Function

Private Function FunctionNames() As Variant
    FunctionNames = Split(@{names}, " ")
End Function

Private Function HasName(ByVal Book As Variant, ByVal Wanted As String) As Boolean
    On Error GoTo failed
    HasName = Book.Names(Wanted).Name <> ""
failed:
End Function

' Excel raises an error where there are none.
Private Function FormulaCells(ByVal OnSheet As Variant, ByVal Kinds As Long) As Object
    On Error GoTo failed
    Set FormulaCells = OnSheet.UsedRange.SpecialCells(xlCellTypeFormulas, Kinds)
failed:
End Function

' Without FormulaVersion, Excel 365 cuts a spill to one cell. Excel 2016 has no such argument, so it is bound late.
Private Function Replaced(ByVal Target As Object, ByVal Sought As String, ByVal Wanted As String) As Boolean
    Dim problem As Long
    On Error Resume Next
    Target.Replace What:=Sought, Replacement:=Wanted, LookAt:=xlPart, MatchCase:=(Sought = Wanted), FormulaVersion:=1
    problem = Err.Number
    If problem <> 0 And Not HasSpills(Target) Then
        Err.Clear
        Target.Replace What:=Sought, Replacement:=Wanted, LookAt:=xlPart, MatchCase:=(Sought = Wanted)
        problem = Err.Number
    End If
    Replaced = problem = 0
End Function

Private Function HasSpills(ByVal Target As Object) As Boolean
    On Error GoTo failed
    HasSpills = Target.Cells(1, 1).Formula2 <> ""
failed:
End Function
