"""The file of finished shots from which an interrupted run resumes, under any later release."""
