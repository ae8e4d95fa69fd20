"""Many runs, and their stored results.

Data flows one way. A `study` turns worlds into `tasks`. `fetching` loads those that the `store`
has, checks the others, gives a `forecast` of their time, and computes and stores them. `results`
reads what comes back. `edits` tells whether the code is still that of the published results.
"""
