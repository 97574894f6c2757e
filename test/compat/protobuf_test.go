package compat

import (
	"fmt"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/cocops/cocops/internal/rpc/wire"
)

// protobufFacts describes the schemas of the gRPC service and of the replicated log.
func protobufFacts(*testing.T) []string {
	service := describeSchema(protodesc.ToFileDescriptorProto(wire.File_cocops_proto))
	log := describeSchema(protodesc.ToFileDescriptorProto(wire.File_log_proto))
	return append(service, log...)
}

func describeSchema(file *descriptorpb.FileDescriptorProto) []string {
	facts := describeScope(file.GetPackage(), file.GetMessageType(), file.GetEnumType())
	for _, service := range file.GetService() {
		for _, rpc := range service.GetMethod() {
			facts = append(facts, fmt.Sprintf("rpc %s.%s.%s(%s) returns (%s)",
				file.GetPackage(), service.GetName(), rpc.GetName(),
				streamed(rpc.GetInputType(), rpc.GetClientStreaming()),
				streamed(rpc.GetOutputType(), rpc.GetServerStreaming())))
		}
	}
	return facts
}

func streamed(message string, isStream bool) string {
	if isStream {
		return "stream " + message
	}
	return message
}

// describeScope describes the messages and enums that a package or a message declares.
func describeScope(
	scope string, messages []*descriptorpb.DescriptorProto, enums []*descriptorpb.EnumDescriptorProto,
) (facts []string) {
	for _, enum := range enums {
		for _, value := range enum.GetValue() {
			fact := fmt.Sprintf("enum %s.%s.%s = %d", scope, enum.GetName(), value.GetName(), value.GetNumber())
			facts = append(facts, fact)
		}
	}

	for _, message := range messages {
		name := scope + "." + message.GetName()
		facts = append(facts, "message "+name)
		for _, field := range message.GetField() {
			fact := fmt.Sprintf("field %s.%s = %d %s %s %s",
				name, field.GetName(), field.GetNumber(), field.GetLabel(), field.GetType(), field.GetTypeName())
			fact = strings.TrimSpace(fact) // a scalar has no type name
			if field.OneofIndex != nil {
				fact += " in oneof " + message.GetOneofDecl()[field.GetOneofIndex()].GetName()
			}
			facts = append(facts, fact)
		}
		facts = append(facts, describeScope(name, message.GetNestedType(), message.GetEnumType())...)
	}
	return facts
}

func TestChangedSchemasAreNoticed(t *testing.T) {
	type schema = descriptorpb.FileDescriptorProto
	firstField := func(s *schema) *descriptorpb.FieldDescriptorProto { return s.GetMessageType()[0].GetField()[0] }
	firstRPC := func(s *schema) *descriptorpb.MethodDescriptorProto { return s.GetService()[0].GetMethod()[0] }
	changes := map[string]func(*schema){
		"a removed message":  func(s *schema) { s.MessageType = s.GetMessageType()[1:] },
		"a renumbered field": func(s *schema) { firstField(s).Number = new(int32(999)) },
		"a retyped field":    func(s *schema) { firstField(s).Type = descriptorpb.FieldDescriptorProto_TYPE_SINT32.Enum() },
		"a new cardinality": func(s *schema) {
			firstField(s).Label = descriptorpb.FieldDescriptorProto_LABEL_REQUIRED.Enum()
		},
		"a renamed RPC":    func(s *schema) { firstRPC(s).Name = new("Other") },
		"a changed stream": func(s *schema) { firstRPC(s).ServerStreaming = new(!firstRPC(s).GetServerStreaming()) },
	}
	for name, change := range changes {
		file := protodesc.ToFileDescriptorProto(wire.File_cocops_proto)
		before := describeSchema(file)
		change(file)
		if len(missing(before, describeSchema(file))) == 0 {
			t.Errorf("%s was not noticed", name)
		}
	}
}
