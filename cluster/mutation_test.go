//go:build system

package cluster

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

// A test that cannot fail shows nothing, so this one builds a faulty cocops and runs it there.
func TestFaultTestCatchesABrokenRestore(t *testing.T) {
	const broken = `package optim

func (m *adaptive) UnmarshalBinary(data []byte) error {
	defer clear(m.square)
	return m.Fields.UnmarshalBinary(data)
}`
	added, err := filepath.Abs("../optim/broken.go")
	if err != nil {
		t.Fatal(err)
	}
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{added: jobtest.File(t, "broken.go", broken)}})
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", "test", "-overlay", jobtest.File(t, "overlay.json", string(overlay)), ".", "-run", "TestSeededFaults", "-schedules", "8").CombinedOutput()
	said := string(out)
	failed, withAdam := strings.Count(said, "--optimizer "), strings.Count(said, "--optimizer adam")
	if err == nil || !strings.Contains(said, "--- FAIL: TestSeededFaults/seed=") || withAdam == 0 || withAdam != failed {
		t.Errorf("the schedules with Adam, and no others, must fail: %v\n%s", err, said)
	}
}
