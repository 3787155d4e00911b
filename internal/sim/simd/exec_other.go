//go:build !amd64 || !unix

package simd

import "errors"

const canExecute = false

// No kernel compiles here, so nothing enters or releases one.

func executable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }

func enter(*byte, *call) {}

func release([]byte) {}
