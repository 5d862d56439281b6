"""Writes source files for users: model skeletons and Foundry tests."""
