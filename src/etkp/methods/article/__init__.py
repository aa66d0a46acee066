"""The article's model and its four methods: `milp`, `milp_cuts`, `heuristic` and `partition`.

docs/article.md maps the article's symbols, equations and procedures to these modules.
"""
