from .model_file import load as load
