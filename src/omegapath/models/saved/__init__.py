"""A model as a file or a pickle, in this format and every earlier one."""
