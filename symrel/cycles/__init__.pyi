from .method import OF_A_CYCLE as OF_A_CYCLE
