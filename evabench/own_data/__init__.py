"""The commands on the user's own data, apart from the study pipeline.

reading -> Record -> query -> estimator -> answer, for fitting, diagnosis and comparing
"""
