from .a_priori import A_PRIORI as A_PRIORI
from .method import OF_FAILURES as OF_FAILURES
