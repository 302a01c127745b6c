from . import functions as functions, leading as leading, sets as sets
from .tasks import allocate as allocate
