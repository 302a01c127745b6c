from . import on_diagram as on_diagram
from .a_priori import A_PRIORI as A_PRIORI
from .likeliest import subsystems as subsystems
from .method import OF_FAILURES as OF_FAILURES
from .on_diagram import HIGHEST as HIGHEST, moment as moment
