# Checks and examples that need TensorFlow's converter.

TENSORFLOW = tensorflow-cpu~=2.21.0 tflite-micro==0.dev20261023182759

.PHONY: compare-reference digits

compare-reference:
	$(call pip,$(TENSORFLOW) tf-keras~=2.21.0)
	cargo build --release --package lacuna-cli
	$(PYTHON) tools/compare_reference.py --lacuna target/release/lacuna

digits:
	$(call pip,$(TENSORFLOW) mlxtend)
	$(PYTHON) tools/train_digits.py
