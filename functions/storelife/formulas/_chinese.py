from ..models import Caution


def in_chinese(caution: Caution) -> str:
    return str(caution)
