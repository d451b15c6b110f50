"""The Eclipse deck format: text to keywords, keywords to a model, and back."""
