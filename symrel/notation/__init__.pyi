from .arrays import numpy_function as numpy_function
from .code import LANGUAGES as LANGUAGES, source as source
from .layout import rows as rows
from .measure import LINE as LINE, as_math as as_math, width as width
from .models import model_latex as model_latex
from .text import parsable as parsable, text_lines as text_lines
