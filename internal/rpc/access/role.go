// Package access decides who may do what in a cluster. A credential is one file, which gives one
// role: a certificate for mutual TLS, or a secret for processes that share a machine.
package access

// Role is what a credential allows. Each role may also do all that the lower roles may.
type Role int

// The roles.
const (
	Nobody   Role = iota
	Worker        // may compute gradients, and check health
	Operator      // may also submit, watch and cancel jobs, see the status, and change members
	Server        // may also speak Raft
)

var roleNames = [...]string{"nobody", "worker", "operator", "server"}

func (r Role) String() string { return roleNames[r] }

func roleNamed(name string) Role {
	for role := Worker; role <= Server; role++ {
		if role.String() == name {
			return role
		}
	}
	return Nobody
}

// RefusedError says that the two ends of a connection do not accept each other. Trying again will not help.
type RefusedError struct{ Reason string }

func (e *RefusedError) Error() string { return e.Reason }
