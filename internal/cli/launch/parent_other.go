//go:build !linux

package launch

import "syscall"

// dieWithParent does nothing where the kernel cannot, and the lifeline alone ends a child.
func dieWithParent(*syscall.SysProcAttr) {}
