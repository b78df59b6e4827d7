Option Explicit

@{functions}

Private Function Compute(ByVal Name As String, ByVal HasMessage As Boolean, ByVal Arguments As Variant) As Variant
    Dim k As Long, problem As String, plain As Variant
    On Error GoTo failed
    plain = Array()
    If UBound(Arguments) >= 0 Then ReDim plain(0 To UBound(Arguments))
    For k = 0 To UBound(Arguments)
        plain(k) = CellValues(Arguments(k))
    Next k
    Compute = WithErrors(XLPy.CallUDF("storelife_addin.udfs", Name, plain))
    Exit Function
failed:
    problem = Err.Description
    If Err.Number <> 1002 Then problem = "Python did not answer. Run: storelife doctor. " & problem
    If HasMessage Then
        Compute = Array(CVErr(2015), Left$(problem, 255))
    Else
        Compute = CVErr(2015)
    End If
End Function

' A whole column is cut at the last row in use. Its first cell stays first, so places in messages are right.
Private Function CellValues(Optional Argument As Variant) As Variant
    Dim used As Range, height As Double, breadth As Double
    If IsMissing(Argument) Then
        CellValues = Empty
    ElseIf TypeName(Argument) <> "Range" Then
        CellValues = Argument
    Else
        If Argument.Areas.Count > 1 Then Err.Raise 1002, Description:="A range has several areas. Select one block."
        height = Argument.Rows.Count
        breadth = Argument.Columns.Count
        If height * breadth > @{small_range} Then
            Set used = Argument.Worksheet.UsedRange
            height = Within(height, used.Row + used.Rows.Count - Argument.Row)
            breadth = Within(breadth, used.Column + used.Columns.Count - Argument.Column)
        End If
        If height * breadth > @{max_cells} Then Err.Raise 1002, Description:="A range has over @{max_cells} cells. Select only the data."
        CellValues = ExactValues(Argument.Resize(height, breadth))
    End If
End Function

' Value keeps dates, but rounds Currency and Accounting cells to four decimals. Value2 does neither.
Private Function ExactValues(ByVal Block As Variant) As Variant
    Dim shown As Variant, exact As Variant, i As Long, j As Long
    shown = Block.Value
    If Not IsArray(shown) Then
        If VarType(shown) = vbCurrency Then shown = Block.Value2
    Else
        For j = LBound(shown, 2) To UBound(shown, 2)
            For i = LBound(shown, 1) To UBound(shown, 1)
                If VarType(shown(i, j)) = vbCurrency Then
                    If Not IsArray(exact) Then exact = Block.Value2
                    shown(i, j) = exact(i, j)
                End If
            Next i
        Next j
    End If
    ExactValues = shown
End Function

Private Function Within(ByVal Most As Double, ByVal Wanted As Double) As Double
    Within = Wanted
    If Within > Most Then Within = Most
    If Within < 1 Then Within = 1
End Function

' xlwings returns one cell as a value, one row as a list, and anything else as a table.
Private Function WithErrors(ByVal Result As Variant) As Variant
    Dim i As Long, j As Long
    If Not IsArray(Result) Then
        Result = CellOf(Result)
    ElseIf IsTable(Result) Then
        For i = LBound(Result, 1) To UBound(Result, 1)
            For j = LBound(Result, 2) To UBound(Result, 2)
                Result(i, j) = CellOf(Result(i, j))
            Next j
        Next i
    Else
        For i = LBound(Result) To UBound(Result)
            Result(i) = CellOf(Result(i))
        Next i
    End If
    WithErrors = Result
End Function

Private Function IsTable(Result As Variant) As Boolean
    On Error GoTo failed
    IsTable = UBound(Result, 2) >= LBound(Result, 2)
failed:
End Function

Private Function CellOf(ByVal Value As Variant) As Variant
    CellOf = Value
    If VarType(Value) = vbString Then
        If Left$(Value, 1) = Chr$(1) Then CellOf = CVErr(CLng(Mid$(Value, 2)))
    End If
End Function
