"""Bytes to text: single files, folders, archives and tables.

Importing this package is cheap. Parsers are loaded in a child process, when a file needs them.
"""

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.files import read_file
from neardup_store.readers.inputs import FolderFile, folder_files, read_inputs
from neardup_store.readers.limits import Limits, check_text_size
from neardup_store.readers.names import collection_name, is_ignored
from neardup_store.readers.options import ReadOptions

__all__ = [
    "Extracted",
    "FolderFile",
    "Limits",
    "ReadOptions",
    "check_text_size",
    "collection_name",
    "folder_files",
    "is_ignored",
    "read_file",
    "read_inputs",
]
