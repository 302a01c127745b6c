from . import write as write
