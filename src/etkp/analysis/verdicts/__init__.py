"""Do the article's claims hold?"""
