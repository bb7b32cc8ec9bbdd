"""From a model's definition to its rates. The layers above see a `Model`."""
