"""The HTTP interface, a router to each subject. /openapi.json describes it."""
