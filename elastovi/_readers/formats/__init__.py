"""One file for each binary format. Each lists a file's arrays as `Stored`; `containers` picks the format."""
