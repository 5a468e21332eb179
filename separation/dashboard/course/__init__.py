"""A teacher's course: a folder of recordings, exercises and plug-ins, which `separation serve --course` names."""
