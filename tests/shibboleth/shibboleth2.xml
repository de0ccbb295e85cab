<!-- A Shibboleth service with its packaged rules for attributes and security. Words between at signs are filled in. -->
<SPConfig xmlns="urn:mace:shibboleth:3.0:native:sp:config" logger="console.logger">
  <OutOfProcess logger="console.logger"/>
  <InProcess logger="console.logger"/>
  <TCPListener address="127.0.0.1" port="@DAEMON@" acl="127.0.0.1"/>
  <ApplicationDefaults entityID="https://journals.example/shibboleth" signing="true">
    <Sessions checkAddress="false" handlerSSL="false" cookieProps="http" redirectLimit="exact">
      <SSO entityID="@PROVIDER@/id/saml/metadata">SAML2</SSO>
      <Logout>Local</Logout>
      <Handler type="MetadataGenerator" Location="/Metadata" signing="false"/>
    </Sessions>
    <MetadataProvider type="XML" validate="true" path="@FOLDER@/provider.xml"/>
    <AttributeExtractor type="XML" path="attribute-map.xml"/>
    <AttributeFilter type="XML" path="attribute-policy.xml"/>
    <CredentialResolver type="File" key="@FOLDER@/sp.key" certificate="@FOLDER@/sp.crt"/>
  </ApplicationDefaults>
  <SecurityPolicyProvider type="XML" path="security-policy.xml"/>
  <ProtocolProvider type="XML" reloadChanges="false" path="protocols.xml"/>
</SPConfig>
