from .best import best_design as best_design
