"""Sources of variables: each variable's law in each posterior draw, with the evidence behind it. None knows R."""
