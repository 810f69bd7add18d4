"""The integer arithmetic and the transforms that several stages share."""
