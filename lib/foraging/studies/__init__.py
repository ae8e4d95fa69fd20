"""Many runs, and their stored results.

A `study` turns worlds into `tasks`. `fetching` loads those that the `store` has, and computes and
stores the others; `cells` makes tasks of a notebook's functions.

`results` reads what comes back. `routing` says where results and figures go,
and `edits` whether the code is still that of the published results.
"""
