package testenv

import (
	"os/exec"
	"testing"
)

// OpenCV returns a Python interpreter that can import OpenCV, with its module for colour charts.
func OpenCV(tb testing.TB) string {
	tb.Helper()
	const python = "/usr/bin/python3"
	if exec.CommandContext(tb.Context(), python, "-c", "import cv2; cv2.mcc").Run() != nil {
		Missing(tb, "python3-opencv is not installed")
	}
	return python
}
