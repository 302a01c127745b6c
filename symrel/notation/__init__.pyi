from .arrays import numpy_function as numpy_function
from .code import LANGUAGES as LANGUAGES, source as source
from .latex import width as width
from .layout import LINE as LINE, as_math as as_math, rows as rows
from .models import model_latex as model_latex
from .text import parsable as parsable, text_lines as text_lines
