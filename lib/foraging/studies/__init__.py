"""Many runs, and their stored results.

A `study` turns worlds into `tasks`, and `cells` a notebook's functions. `fetching` loads those that
the `store` has, and computes and stores the others. `results` reads what comes back. `routing` says
where results and figures go, and `edits` whether the code is still that of the published results.
"""
