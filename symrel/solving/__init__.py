"""Design questions: the value of one parameter that meets a goal, or is best."""
