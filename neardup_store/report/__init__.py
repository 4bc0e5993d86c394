"""The class, document and pair pages: as one offline file, or one at a time for the web service."""
