from . import formulas as formulas, sparse as sparse
from .method import BY_TIMETABLE as BY_TIMETABLE
