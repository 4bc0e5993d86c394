"""Places that documents are pulled from: a folder, Moodle and Canvas."""
