"""Rigid motion and its removal: from one field, from stereo data, and from each frame of a test."""
