from . import canvas as canvas, plots as plots, regions as regions
