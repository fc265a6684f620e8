"""The `cached` decorator and its recorder."""
