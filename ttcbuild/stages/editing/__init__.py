"""Stages that put other tables in a member, or take some out."""
