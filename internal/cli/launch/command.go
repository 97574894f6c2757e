package launch

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/rpc/access"
	"github.com/cocops/cocops/internal/rpc/remote"
	"github.com/cocops/cocops/internal/rpc/wire"
)

// secrets returns their folder.
func (c *Cluster) secrets() string {
	path := c.folder.Path(runfolder.CredentialsDir)
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// workerVariables tell a user's own worker where it belongs.
func (c *Cluster) workerVariables() []string {
	return []string{
		wire.ClusterVariable + "=" + strings.Join(c.listing.Addresses(), ","),
		wire.CredentialVariable + "=" + access.SecretPath(c.secrets(), access.Worker),
	}
}

// WorkerEnvironment returns a line for a shell that sets those variables.
func (c *Cluster) WorkerEnvironment() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	line := "export"
	for _, variable := range c.workerVariables() {
		name, value, _ := strings.Cut(variable, "=")
		line += " " + name + "='" + strings.ReplaceAll(value, "'", `'\''`) + "'"
	}
	return line
}

// command returns that of a server on a socket, or of a worker if that is nil.
func (c *Cluster) command(id string, socket *os.File) (cmd *exec.Cmd) {
	role := access.Worker
	switch {
	case socket != nil:
		role, cmd = access.Server, exec.Command(c.programs.Server, "serve", "--state", c.folder.Path(runfolder.StateDir, id), "--listen-fd", "3")
		cmd.ExtraFiles, cmd.Env = []*os.File{socket}, slices.Concat(c.programs.ServerEnv, os.Environ())
		if c.programs.ElectionTimeout > 0 {
			cmd.Args = append(cmd.Args, "--election-timeout", c.programs.ElectionTimeout.String())
		}
	case c.programs.WorkerCommand != "":
		// The program has no lifeline of its own, so a shell holds that, and kills the whole group.
		const script = `exec 3<&0 </dev/null; (while read -r _; do :; done; kill -s KILL 0) <&3 & eval "$0" 3<&-`
		cmd = exec.Command("/bin/sh", "-c", script, c.programs.WorkerCommand)
		cmd.Env = slices.Concat(os.Environ(), c.workerVariables(), []string{wire.WorkerIDVariable + "=" + id})
		return cmd
	default:
		cmd = exec.Command(c.programs.Worker[0], slices.Concat(c.programs.Worker[1:], []string{"--data", c.programs.Data})...)
	}
	cmd.Args = append(cmd.Args, "--id", id, "--cluster", strings.Join(c.listing.Addresses(), ","), "--credential", access.SecretPath(c.secrets(), role), "--lifeline")
	if c.programs.Profile {
		cmd.Args = append(cmd.Args, "--profile", c.folder.Path(runfolder.ProfilesDir, id))
	}
	if c.gated {
		cmd.Args = append(cmd.Args, "--gate")
	}
	return cmd
}

// Connect returns a client of a local run's servers, with the secret in its folder.
func Connect(folder runfolder.Folder, addresses []string) (*remote.Client, error) {
	policy, err := access.Load(access.SecretPath(folder.Path(runfolder.CredentialsDir), access.Operator), access.Operator, false)
	if err != nil {
		return nil, err
	}
	return remote.NewClient(addresses, policy)
}
