"""The routes of LTI 1.3: what a platform calls, and the pages that a launch leads to."""
