from .method import BY_TRANSFER as BY_TRANSFER
