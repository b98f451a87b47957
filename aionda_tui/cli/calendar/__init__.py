"""The `calendar` commands."""
