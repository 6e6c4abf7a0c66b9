"""The exercises of lesson 10."""

EXERCISES: dict = {}
