"""How far do the methods get on an instance that they may not finish?"""
