"""Turns a world, a policy or an agent into a kernel's arrays, and back."""
