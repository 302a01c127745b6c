from . import designs as designs, latex as latex
from .common import remarks as remarks
from .listing import lines as lines
