"""Families of problems, each reproducible from its size and seed."""
