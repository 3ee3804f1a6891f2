"""From a finished fit to the arrays of a result, and the record that diagnosis reads."""
