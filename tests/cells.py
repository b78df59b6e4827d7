"""Reading results as a user would."""

from storelife.formulas import CellError, call


def table(name, *args):
    """{key: (estimate, lower, upper, note)}"""
    result = call(name, *args)
    assert not isinstance(result[0][0], CellError), result
    return {row[0]: tuple(row[1:]) for row in result[1:]}


def estimates(name, *args):
    return {key: cells[0] for key, cells in table(name, *args).items()}


def records(name, *args):
    header, *rows = call(name, *args)
    assert not isinstance(header[0], CellError), header
    return [dict(zip(header, row, strict=True)) for row in rows]


def row(name, *args):
    (found,) = call(name, *args)
    assert len(found) == 4, found
    return found


def refusal(name, *args):
    """The message of a call that must fail."""
    result = call(name, *args)
    if isinstance(result, list):
        ((result, message),) = result
        assert result.message.startswith(message[:250])
    assert isinstance(result, CellError), result
    assert "Internal error" not in result.message
    return result.message


def column(*values):
    return [[value] for value in values]
