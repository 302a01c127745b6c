from . import canvas as canvas, fonts as fonts, plots as plots, regions as regions
