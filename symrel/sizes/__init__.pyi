from .method import OF_ANY_SIZE as OF_ANY_SIZE
