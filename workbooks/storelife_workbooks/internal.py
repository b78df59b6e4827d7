"""What the add-in needs of the workbooks. For storelife's own packages only: it may change at any time."""

from ._files import read_bytes, require_free, write_bytes
from ._progress import listening
from ._ranges import names_a_file
from ._templates import SELF_TEST, TEMPLATES
from ._xlsx.package import Package, children
