package access

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
)

const (
	secretPrefix, secretExtension = "cocops-", ".secret"
	// secretMark starts the exchange below.
	secretMark = 0x02
	size       = sha256.Size
)

// secret is one role's key. The key of each lesser role follows from it, and not the other way.
type secret []byte

func (s secret) sign(parts ...[]byte) []byte {
	mac := hmac.New(sha256.New, s)
	for _, part := range parts {
		mac.Write(part)
	}
	return mac.Sum(nil)
}

// of returns a role's key, given the server's.
func (s secret) of(role Role) secret {
	for lesser := Operator; lesser >= role; lesser-- {
		s = s.sign([]byte(lesser.String()))
	}
	return s
}

// WriteSecrets writes a new secret for each role into a folder, for its owner alone.
func WriteSecrets(dir string) error {
	root, contents := secret(nonce()), map[Role][]byte{}
	for role := Worker; role <= Server; role++ {
		contents[role] = fmt.Appendf(nil, "%s%s-%x\n", secretPrefix, role, root.of(role))
	}
	return writePrivate(dir, secretExtension, contents)
}

// SecretPath returns where WriteSecrets puts a role's.
func SecretPath(dir string, role Role) string {
	return filepath.Join(dir, role.String()+secretExtension)
}

func parseSecret(text string) (Role, secret, error) {
	name, digits, _ := strings.Cut(strings.TrimPrefix(text, secretPrefix), "-")
	key, err := hex.DecodeString(digits)
	if err != nil || len(key) != size || roleNamed(name) == Nobody {
		return Nobody, nil, errors.New("the secret is damaged; copy it again")
	}
	return roleNamed(name), key, nil
}

// Bearer returns the role that the text of a secret's file gives at this server. It is for gRPC
// clients in other languages, which cannot take part in the exchange.
func (p Policy) Bearer(text string) Role {
	if role, key, err := parseSecret(text); err == nil && p.secret != nil && hmac.Equal(key, p.secret.of(role)) {
		return role
	}
	return Nobody
}

func nonce() []byte {
	b := make([]byte, size)
	rand.Read(b)
	return b
}

// prove is the caller's side of an exchange in which each end shows that it has the key, and
// neither sends it. Another user may have taken a dead server's port: they learn nothing, and
// cannot pass the exchange on to a living server, since it covers the address that was called.
//
//	caller: mark, role, nonce, length, "the address as given, and as connected"
//	server: 1, nonce, HMAC(key, "server", all before)    or 0, to refuse
//	caller: HMAC(key, "caller", the same)
func (s secret) prove(conn net.Conn, role Role, address string) error {
	called := address + " " + conn.RemoteAddr().String()
	called = called[:min(len(called), 255)]
	hello := bytes.Join([][]byte{{secretMark, byte(role)}, nonce(), {byte(len(called))}, []byte(called)}, nil)
	if _, err := conn.Write(hello); err != nil {
		return err
	}
	reply := make([]byte, 1+2*size)
	if _, err := io.ReadFull(conn, reply[:1]); err != nil {
		return err
	} else if reply[0] != 1 {
		return &RefusedError{"the server at " + address + " takes no secret, or not by that address; use the credential and the address that it was started with"}
	}
	if _, err := io.ReadFull(conn, reply[1:]); err != nil {
		return err
	}
	challenge := reply[1 : 1+size]
	if !hmac.Equal(reply[1+size:], s.sign([]byte("server"), hello, challenge)) {
		return &RefusedError{"the server at " + address + " has another secret; use the credential that was made with that server's"}
	}
	_, err := conn.Write(s.sign([]byte("caller"), hello, challenge))
	return err
}

// verify is the server's side of prove.
func (s secret) verify(conn net.Conn, advertised string) (Role, error) {
	hello := make([]byte, 3+size, 3+size+255)
	if _, err := io.ReadFull(conn, hello); err != nil {
		return Nobody, err
	}
	hello = hello[:len(hello)+int(hello[2+size])]
	if _, err := io.ReadFull(conn, hello[3+size:]); err != nil {
		return Nobody, err
	}
	role := Role(hello[1])
	given, connected, _ := strings.Cut(string(hello[3+size:]), " ")
	if role < Worker || role > Server || given != advertised && connected != conn.LocalAddr().String() {
		_, err := conn.Write([]byte{0})
		return Nobody, errors.Join(&RefusedError{fmt.Sprintf("it meant to call %q", given)}, err)
	}
	key, challenge, proof := s.of(role), nonce(), make([]byte, size)
	if _, err := conn.Write(bytes.Join([][]byte{{1}, challenge, key.sign([]byte("server"), hello, challenge)}, nil)); err != nil {
		return Nobody, err
	}
	if _, err := io.ReadFull(conn, proof); err != nil || !hmac.Equal(proof, key.sign([]byte("caller"), hello, challenge)) {
		return Nobody, &RefusedError{"it did not show this cluster's secret"}
	}
	return role, nil
}
