"""A plan for a meeting: one web page, or a workbook. docs/reports.md describes both."""
