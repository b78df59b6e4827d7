REM Written by "storelife install", and replaced by it. Keep your own macros in another module.
Option Explicit

Global StorelifeBridge As Object

@{functions}

Private Function StorelifeCell(Optional given As Variant) As Variant
    If IsMissing(given) Then
        StorelifeCell = Empty
    ElseIf IsError(given) Then
        StorelifeCell = Empty
    Else
        StorelifeCell = given
    End If
End Function

Private Function StorelifeCompute(called As String, hasMessage As Boolean, arguments As Variant) As Variant
    Dim request(3) As New com.sun.star.beans.NamedValue
    Dim folder As String, answer As Variant, row As Variant, i As Long, j As Long
    folder = CreateUnoService("com.sun.star.util.PathSubstitution").substituteVariables("$(user)/storelife", True)
    If IsNull(StorelifeBridge) Then
        Dim factory As Object, noKey As Object
        factory = CreateUnoService("com.sun.star.loader.Python").activate("storelife.Bridge", "", folder & "/bridge.py", noKey)
        StorelifeBridge = factory.createInstanceWithContext(GetDefaultContext())
    End If
    request(0).Value = folder
    request(1).Value = called
    request(2).Value = hasMessage
    request(3).Value = arguments
    answer = StorelifeBridge.execute(request())
    If Not IsArray(answer) Then
        StorelifeCompute = answer
        Exit Function
    End If
    row = answer(0)
    Dim cells(UBound(answer), UBound(row)) As Variant
    For i = 0 To UBound(answer)
        row = answer(i)
        For j = 0 To UBound(row)
            cells(i, j) = row(j)
        Next j
    Next i
    StorelifeCompute = cells()
End Function
