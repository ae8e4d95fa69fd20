"""The paper's `claims`, each as a rule, and the `findings` that such rules give."""
