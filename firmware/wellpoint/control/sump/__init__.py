"""The SNUO-1 sump: its level, plan, pumps and intake well."""
